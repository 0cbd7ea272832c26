"""Genomes: how bits stand for schedules, and how they are varied."""
