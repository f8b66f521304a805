"""What conditional quadrature and conditional Monte Carlo share."""
