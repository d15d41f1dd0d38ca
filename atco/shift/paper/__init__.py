"""The methods of Tello et al. (2019), laid out as the paper tells them."""
