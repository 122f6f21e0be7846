"""Problems: named variables, metrics, objectives and constraints, as pymoo problems."""
