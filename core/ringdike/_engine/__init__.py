"""The one calculation: loads occur, defences fail or hold, land floods, damage follows."""
