"""Muon (Jordan et al., 2024): momentum, orthogonalized. PyTorch's own needs bfloat16, which most CPUs emulate."""

from collections.abc import Iterable
from typing import Any

import torch
from torch import Tensor

_SMALLEST_MATRIX = 16
_NOT_HIDDEN = ("classifier", "crf", "token_decoder.embedding", "token_decoder.output")
_NEWTON_SCHULZ = (3.4445, -4.7750, 2.0315)


class Muon(torch.optim.Optimizer):
    """Muon for hidden matrices and Adam for the rest, scaled so that one learning rate suits both."""

    def __init__(
        self, parameters: Iterable[tuple[str, Tensor]], lr: float, weight_decay: float = 0.0, bfloat16: bool = False
    ) -> None:
        self.precision = torch.bfloat16 if bfloat16 else torch.float32
        matrices: list[Tensor] = []
        others: list[Tensor] = []
        for name, parameter in parameters:
            is_matrix = min(len(parameter), parameter[0].numel()) >= _SMALLEST_MATRIX
            (matrices if is_matrix and not name.startswith(_NOT_HIDDEN) else others).append(parameter)
        groups = [{"params": matrices, "orthogonal": True}, {"params": others, "orthogonal": False, "weight_decay": 0}]
        super().__init__(groups, {"lr": lr, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self, closure: Any = None) -> None:  # type: ignore[override]
        for group in self.param_groups:
            for parameter in group["params"]:
                if parameter.grad is not None:
                    state, gradient = self.state[parameter], parameter.grad
                    orthogonal = group["orthogonal"]
                    update = (
                        _muon_update(state, gradient, self.precision) if orthogonal else _adam_update(state, gradient)
                    )
                    parameter.mul_(1 - group["lr"] * group["weight_decay"]).sub_(update, alpha=group["lr"])


def _muon_update(state: dict[str, Any], gradient: Tensor, precision: torch.dtype) -> Tensor:
    momentum = state.setdefault("momentum", torch.zeros_like(gradient)).lerp_(gradient, 0.05)
    matrix = gradient.lerp(momentum, 0.95).reshape(len(gradient), -1)
    tall = matrix.shape[0] > matrix.shape[1]
    matrix = ((matrix.T if tall else matrix) / (matrix.norm() + 1e-12)).to(precision)
    a, b, c = _NEWTON_SCHULZ
    for _ in range(5):
        gram = matrix @ matrix.T
        matrix = torch.addmm(matrix, torch.addmm(gram, gram, gram, beta=b, alpha=c), matrix, beta=a)
    return (matrix.T if tall else matrix).reshape(gradient.shape) * (0.2 * max(matrix.shape) ** 0.5)


def _adam_update(state: dict[str, Any], gradient: Tensor) -> Tensor:
    state["step"] = step = state.get("step", 0) + 1
    mean = state.setdefault("mean", torch.zeros_like(gradient)).lerp_(gradient, 0.1)
    power = state.setdefault("power", torch.zeros_like(gradient)).lerp_(gradient.square(), 0.02)
    return mean / (1 - 0.9**step) / ((power / (1 - 0.98**step)).sqrt() + 1e-9)
