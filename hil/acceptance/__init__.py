"""`vobc accept`: a numbered verdict on each duty of one device."""
