"""The results of a campaign, and the files that hold them."""
