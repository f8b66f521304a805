"""From a closing's inputs to its booked RA. Start at `booking.book`, which calls on the rest in turn."""
