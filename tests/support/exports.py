"""Read an exported table with none of our code."""

import csv

import numpy as np


def rows_in(path, delimiter=","):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, delimiter=delimiter))


def numbers(row, names):
    return np.array([float(row[name]) for name in names.split()])


def column(rows, name):
    return [float(row[name]) for row in rows]
