"""The test report: one document, written as HTML or as PDF."""
