"""What is known about models, as data: names, roles and dangers."""
