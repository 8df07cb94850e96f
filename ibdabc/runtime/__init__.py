"""What every part runs on: workers, run folders, safe files, progress, compilation and checks."""
