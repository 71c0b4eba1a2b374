"""How sure an answer is when the inputs are guesses."""
