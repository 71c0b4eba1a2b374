"""What delays does a record of actual times show?"""
