# The other subjects of the data, also those outside data.subjects.
name: others
subjects: null # null takes them all
