"""Reading and writing the files of users. Nothing here knows what the numbers mean."""
