"""Statistics of many runs. Times and wave heights are full scale."""
