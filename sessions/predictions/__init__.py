"""Each prediction, from its inputs to an answer that can be printed, shown or reported."""
