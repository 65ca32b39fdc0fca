"""What only the DMM or a Floor broker may do or see."""
