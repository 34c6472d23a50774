"""PSO initialisation, fitting, scoring and the comparison of models. Needs the train extra."""
