"""Who may move: between the trains, the dispatcher and the guard."""
