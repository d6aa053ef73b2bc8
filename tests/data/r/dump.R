w <-
structure(c(0.11, 0.12, 0.45000000000000001, NA, 1.234, 1.3), dim = 2:3, dimnames = list(
    c("2001", "2002"), c("1", "2", "3")))
long <-
structure(list(year = c(2001L, 2002L, 2001L, 2002L, 2001L, 2002L
), age = structure(c(3L, 3L, 2L, 2L, 1L, 1L), levels = c("3", 
"2", "1"), class = "factor"), weight = c(0.11, 0.12, 0.45000000000000001, 
NA, 1.234, 1.3)), class = "data.frame", row.names = c(NA, -6L
))
