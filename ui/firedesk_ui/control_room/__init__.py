"""The monitor section, its set-up, and the tray icon."""
