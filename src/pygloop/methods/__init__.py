"""The methods of integration. They know no physics."""
