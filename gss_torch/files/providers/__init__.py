"""The files of ground-station providers. Nothing here contacts one."""
