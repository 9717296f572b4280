"""A PyTorch device that computes on the CPU, but is as strict as a GPU and, like Apple's MPS, has no float64.

Its tensors have no ``.numpy()``, and do not mix with the CPU's. Importing this changes PyTorch for the whole process.
"""

import torch
from lightning.pytorch.accelerators import AcceleratorRegistry, CPUAccelerator
from torch.utils import backend_registration
from torch.utils._python_dispatch import return_and_correct_aliasing
from torch.utils._pytree import tree_leaves, tree_map_only

NAME = "standin"
aten = torch.ops.aten
INDEXING = (aten.index.Tensor, aten.index_put.default, aten.index_put_.default, aten._index_put_impl_.default)


class Backend(backend_registration._DummyBackendModule):
    """What ``torch.cuda`` is to a GPU. The random stream is the CPU's."""

    def get_rng_state(self, device=None):
        return torch.get_rng_state()

    def set_rng_state(self, state, device=None):
        torch.set_rng_state(state)

    def manual_seed(self, seed):
        torch.default_generator.manual_seed(seed)


backend_registration._setup_privateuseone_for_python_backend(NAME, Backend())
DEVICE = torch.device(NAME, 0)


class DeviceTensor(torch.Tensor):
    __torch_function__ = torch._C._disabled_torch_function_impl

    @staticmethod
    def __new__(cls, values):
        if values.dtype in (torch.float64, torch.complex128):
            raise TypeError("The stand-in device has no float64.")
        values = values.resolve_conj().resolve_neg()
        layout = {"strides": values.stride(), "storage_offset": values.storage_offset()}
        tensor = torch.Tensor._make_wrapper_subclass(cls, values.shape, dtype=values.dtype, device=DEVICE, **layout)
        tensor.on_cpu = values
        return tensor

    def tolist(self):
        return self.on_cpu.tolist()

    @classmethod
    def __torch_dispatch__(cls, operation, types, args=(), kwargs=None):
        kwargs = kwargs or {}
        _check_devices(operation, args, kwargs)
        plain_args, plain_kwargs = tree_map_only(cls, lambda tensor: tensor.on_cpu, (args, kwargs))
        target = kwargs.get("device") or DEVICE
        result = operation(*plain_args, **plain_kwargs | ({"device": "cpu"} if "device" in kwargs else {}))
        if operation is aten.copy_.default:
            return args[0]
        if target.type == "cpu":
            return result
        return return_and_correct_aliasing(operation, args, kwargs, tree_map_only(torch.Tensor, cls, result))


def _check_devices(operation, args, kwargs):
    """As on a GPU, only scalars, indices and copies may come from the CPU."""
    if operation is aten.copy_.default:
        return
    operands = (args[0], args[2:]) if operation in INDEXING else (args, kwargs)
    if any(isinstance(each, torch.Tensor) and each.is_cpu and each.ndim for each in tree_leaves(operands)):
        raise RuntimeError(f"{operation} got tensors on both the CPU and the stand-in device.")


def _factory(operation):
    return lambda *args, **kwargs: DeviceTensor(operation(*args, **kwargs | {"device": "cpu"}))


# Every new tensor starts as one of these, and is then filled through `DeviceTensor`.
_library = torch.library.Library("aten", "IMPL")
for _operation in (aten.empty.memory_format, aten.empty_strided.default, aten.arange.default, aten.arange.start_step):
    _library.impl(_operation, _factory(_operation), "PrivateUse1")
_library.impl("_copy_from", lambda source, target, *_: (target.on_cpu.copy_(source), target)[1], "PrivateUse1")


class Generator(torch.Generator):
    """A Python backend cannot have generators of its own."""

    def __new__(cls, device="cpu"):
        return super().__new__(cls, "cpu")


class Accelerator(CPUAccelerator):
    def setup_device(self, device):
        assert device == DEVICE


torch.Generator = Generator
torch.__future__.set_overwrite_module_params_on_conversion(True)
AcceleratorRegistry.register(NAME, Accelerator)
