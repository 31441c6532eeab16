"""Finding a team's rules and aims, from its past plans and small changes to them."""
