"""FIX order entry and drop copy. docs/architecture.md says how nothing is lost or doubled."""
