"""Questions given a record of service, all read from one weighted sample of lives."""
