"""Timings, on a machine that is doing nothing else: python -m benchmarks --help"""
