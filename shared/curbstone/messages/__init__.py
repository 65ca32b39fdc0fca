"""The commands and events that services share, and their JSON form."""
