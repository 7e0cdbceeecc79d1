"""What a receiver tells besides its packets: status events, levels, evidence and advice."""
