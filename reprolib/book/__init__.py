"""The book: its chapters, the runner, the scoreboard, the handouts and the command line."""
