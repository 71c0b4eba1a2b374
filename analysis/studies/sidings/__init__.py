"""Where does building pay most?"""
