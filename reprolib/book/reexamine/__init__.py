"""Three verdicts on each conclusion: does it reproduce, is it robust, and did it last?"""
