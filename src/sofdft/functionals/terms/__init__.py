"""The terms of an energy that are computed and not learned."""
