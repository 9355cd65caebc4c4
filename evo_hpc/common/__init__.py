"""What every layer may use: errors, amounts in words, and users' paths and files."""
