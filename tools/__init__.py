"""Programs that check Curbstone. They are not part of the package."""
