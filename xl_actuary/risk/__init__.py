"""Large losses, catastrophes, reinsurance and retention."""
