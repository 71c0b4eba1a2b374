"""Which dispatcher, variant or value is best?"""
