"""Limits on input text, set far above real use. docs/limits.md lists them."""

FILE_BYTES = 1_000_000
EXPRESSION_CHARACTERS = 50_000
NESTING = 50
EXPONENT = 10_000
# Python refuses to print an integer of more than 4,300 digits.
NUMBER_DIGITS = 4_000
# Of sums of numbers inside a function, a power or a denominator, which are added up at once.
TERMS = 2_000
COMPARTMENTS = 100
TRANSITIONS = 1_000
# Numbers such as .5 or 1/3, which TOML does not know; the file is parsed again for each.
UNQUOTED_NUMBERS = 200
PROOF_BYTES = 4 * 2**30
