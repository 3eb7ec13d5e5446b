"""A MILP that is built one row at a time."""

import math

import highspy

BIG = 4000
"""More kW than can flow in any drawn hub."""


class Linear:
    """A sum of columns with factors. The key None holds the constant."""

    def __init__(self, terms):
        self.terms = terms

    def __add__(self, other):
        terms = dict(self.terms)
        for column, factor in linear(other).terms.items():
            terms[column] = terms.get(column, 0) + factor
        return Linear(terms)

    def __mul__(self, number):
        return Linear({column: factor * float(number) for column, factor in self.terms.items()})

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other):
        return self + -1 * other

    def __rsub__(self, other):
        return -1 * self + other

    def __truediv__(self, number):
        return self * (1 / number)


def linear(value):
    return value if isinstance(value, Linear) else Linear({None: value})


class Milp:
    def __init__(self):
        self.columns, self.rows = [], []

    def column(self, low=0, high=math.inf, integer=False):
        self.columns.append((low, high, integer))
        return Linear({len(self.columns) - 1: 1})

    def whole(self, high=1):
        return self.column(0, high, True)

    def at_most(self, left, right):
        self.rows.append((linear(left - right), -math.inf))

    def equal(self, left, right):
        self.rows.append((linear(left - right), 0))

    def product(self, binary, x, most=BIG):
        """Return `binary * x`, for x between 0 and `most`."""
        if not isinstance(x, Linear) or not isinstance(binary, Linear):
            return binary * x
        result = self.column()
        self.at_most(result, x)
        self.at_most(result, most * binary)
        self.at_most(x - most * (1 - binary), result)
        return result

    def largest(self, *items):
        """Return exactly the largest of some powers."""
        if not any(isinstance(item, Linear) for item in items):
            return max(items)
        result, chosen = self.column(-BIG, BIG), [self.whole() for _ in items]
        self.equal(sum(chosen), 1)
        for item, choice in zip(items, chosen, strict=True):
            self.at_most(item, result)
            self.at_most(result, item + BIG * (1 - choice))
        return result

    def blend(self, count, amount, most):
        """Return `count` weights that add up to `amount`, of which only two neighbours are above 0."""
        weights, chosen = [self.column() for _ in range(count)], [self.whole() for _ in range(count - 1)]
        self.equal(sum(weights), amount)
        self.equal(sum(chosen), 1)
        for k, weight in enumerate(weights):
            self.at_most(weight, most * sum(chosen[max(k - 1, 0) : k + 1]))
        return weights

    def minimum(self, objective, presolve=True):
        """Return the least value, or None if there is no solution."""
        solver, costs = highspy.Highs(), linear(objective).terms
        options = {"output_flag": False, "mip_rel_gap": 1e-9, "mip_feasibility_tolerance": 1e-8}
        for name, value in (options | {"presolve": "on" if presolve else "off"}).items():
            solver.setOptionValue(name, value)
        for k, (low, high, integer) in enumerate([*self.columns, (0, 0, False)]):
            solver.addCol(costs.get(k, 0), low, high, 0, [], [])
            if integer:
                solver.changeColIntegrality(k, highspy.HighsVarType.kInteger)
        for row, low in self.rows:
            terms = {column: factor for column, factor in row.terms.items() if column is not None and factor}
            constant = row.terms.get(None, 0)
            solver.addRow(low - constant, -constant, len(terms), list(terms), list(terms.values()))
        solver.run()
        if presolve and solver.getModelStatus() == highspy.HighsModelStatus.kSolveError:
            return self.minimum(objective, presolve=False)
        if solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return None
        assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal, solver.getModelStatus()
        return solver.getObjectiveValue() + costs.get(None, 0)
