"""The records on Railwatch's topics."""
