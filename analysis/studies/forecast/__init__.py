"""What happens from now on?"""
