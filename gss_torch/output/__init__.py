"""What a search or a plan leaves behind: the result folder, checkpoints, the report page and exports."""
