"""Where is this passage played, in any performance?"""
