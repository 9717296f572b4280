"""File formats and live boards, each read into a recording or trials."""
