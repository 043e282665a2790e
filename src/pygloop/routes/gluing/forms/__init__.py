"""The forms of a glued loop: integrands with the same integral, each suited to one method or kinematics."""
