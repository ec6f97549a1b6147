"""Getting and dividing the molecules of each data set, and labels that others have made."""
