"""One module for each file format. They say what a file holds, and judge no chemistry."""
