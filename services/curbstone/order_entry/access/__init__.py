"""Who may call, and how often: API keys, rate limits, and the register of DMM units, SLPs and Floor devices."""
