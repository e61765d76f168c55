"""Systems of several assets, planned as a whole from their fleets' fitted wear."""
