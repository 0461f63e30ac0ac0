"""Kernel records, printers, rendering and notebook assembly. Internal."""
