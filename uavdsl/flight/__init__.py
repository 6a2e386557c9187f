"""What happens on one sortie, and between two. Only the verifier has physics of its own."""
