"""Reading a roster file, and a roster in any grid."""
