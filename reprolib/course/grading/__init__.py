"""Marks a folder of students' notebooks.

A student's kernel only writes down its answers, as plain JSON. They are judged in the teacher's
process, so no right answer is ever in a kernel that runs a student's code. nbgrader and otter both
run their tests inside that kernel, which is why this stands on nbclient and on neither of them.
"""
