"""The public functions. `derive` itself exports them, and nothing in the engine imports them."""
