"""What should be bought, and when?"""
