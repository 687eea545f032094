"""Source code and prose as tokens, with the lexer that suits each document."""
