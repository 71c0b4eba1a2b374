"""How full is the railway, and where is its bottleneck?"""
