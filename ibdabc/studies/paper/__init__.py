"""The study of Furstenau and Cartwright: its runs, its published figures, and ours."""
