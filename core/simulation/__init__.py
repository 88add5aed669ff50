"""Test signals with known statistics: oscillators and a reduced-order ship."""
