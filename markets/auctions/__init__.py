"""What the markets with licence auctions share."""
