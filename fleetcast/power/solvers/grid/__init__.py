"""solvers/grid"""
