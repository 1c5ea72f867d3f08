"""The tariff mechanism of Kotsan and Douglas, on continuous bids."""
