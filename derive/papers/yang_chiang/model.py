"""The simple epidemic, (2) to (4): X susceptibles and Y infectives."""

from derive.model_files.loading import define_markov_model

MODEL = define_markov_model(
    name="simple_epidemic",
    infected=["Y"],
    parameters={"N": 10, "beta": 1},
    initial={"X": "N", "Y": 1},
    transitions=[{"event": "X -> Y", "rate": "beta*X*Y"}],
)
