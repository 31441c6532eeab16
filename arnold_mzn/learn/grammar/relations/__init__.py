"""The relations that hold among the columns of a table of terms."""
