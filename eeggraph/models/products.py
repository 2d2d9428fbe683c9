"""The product that most of a network's time goes to."""

from torch import Tensor
from torch.nn import functional


def node_product(x: Tensor, weight: Tensor, bias: Tensor | None = None) -> Tensor:
    """`functional.linear` of x [B, N, F].

    As a 1 x 1 convolution of a channels-last image the product goes to oneDNN, which beats MKL here.
    """
    image = x.unsqueeze(1).permute(0, 3, 1, 2)
    return functional.conv2d(image, weight[:, :, None, None], bias).permute(0, 2, 3, 1).squeeze(1)
