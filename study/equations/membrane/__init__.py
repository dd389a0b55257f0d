"""The membrane −Δu = λρu, on a rectangle that is fixed along its edge."""
