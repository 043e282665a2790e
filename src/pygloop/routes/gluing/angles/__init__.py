"""The mean of the blobs over the direction of the loop momentum."""
