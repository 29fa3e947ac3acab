"""What a fishery is: its description, its checks and its file."""
