"""What a sweep computes: its document, axes and grid."""
